name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    strategy:
      fail-fast: false
      matrix:
        include:
          - {python: "3.11", command: bash .ci/run}
          - {python: "3.13", command: make test}
          - {python: "3.14", command: make test}
    # Debian, because Ubuntu's chromium package is a snap, which the browser test cannot drive.
    container: python:${{ matrix.python }}-bookworm
    steps:
      - uses: actions/checkout@v5
      - run: apt-get update && apt-get install -y --no-install-recommends texlive-latex-recommended chromium firefox-esr
      - run: ${{ matrix.command }}
