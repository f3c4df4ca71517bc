"""Methods from random starts: do they work, or were the printed starts lucky?"""
