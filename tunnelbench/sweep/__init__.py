"""The paper's method from random starts: does it work, or were the printed starts lucky?"""
