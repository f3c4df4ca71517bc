"""The adaptive tunnel method, which docs/adaptive.md describes.

Each constant says what it is for. Its size comes from a derivation or a source where one is named. Otherwise it was
set by trial on the suites of `make compare`, with seeds below 100.
"""
