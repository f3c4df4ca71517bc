"""The driver of every tunnel or filled function method, and the paper's escape. docs/method.md describes them."""
