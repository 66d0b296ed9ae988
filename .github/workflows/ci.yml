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
    runs-on: ${{ matrix.os }} # Ubuntu has the CMake and C++ compiler that parity needs
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        target: [lint, test, test-slow, parity, docs, dist, versions]
        os: [ubuntu-latest]
        python: ["3.11"]
        pins: [""]
        include:
          - { target: test, os: ubuntu-latest, python: "3.10", pins: "pyscf==2.10.* numpy<2.4" }
          - { target: test, os: ubuntu-latest, python: "3.x", pins: "" }
          - { target: test, os: macos-latest, python: "3.11", pins: "" }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: echo "${{ matrix.pins }}" | tr ' ' '\n' > "$RUNNER_TEMP/pins.txt"
      - run: PIP_CONSTRAINT="$RUNNER_TEMP/pins.txt" make ${{ matrix.target }}
      - if: matrix.target == 'docs'
        uses: actions/upload-pages-artifact@v3
        with:
          path: build/site

  # It runs once the repository's variable PUBLISH_SITE is "true", and its Pages take Actions.
  publish:
    if: github.ref == 'refs/heads/main' && vars.PUBLISH_SITE == 'true'
    needs: make
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment: github-pages
    steps:
      - uses: actions/deploy-pages@v4
