# Builds the plugins and runs the tests on each system, at every push.
name: Test

on:
  push:
    branches: ["**"]
  pull_request:

permissions:
  contents: read

concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install 1.95 --profile minimal --component clippy && rustup default 1.95
      - run: cargo test --workspace --locked --no-fail-fast
      # Each system has code of its own, which the others' lints never see.
      - run: cargo clippy --workspace --locked --all-targets -- -D warnings
      - run: cargo xtask bundle trisect-plugin --release --locked
