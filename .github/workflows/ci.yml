# The make targets of .ci/run, which need nothing outside the repository.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  make:
    runs-on: ubuntu-latest # which has the CMake and C++ compiler that parity needs
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        target: [lint, test, parity, dist]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make ${{ matrix.target }}
