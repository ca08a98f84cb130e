# Builds the plugins and the command line for each system. A version tag also drafts a release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # On Debian 12, so that the binaries ask for an older C library than the runner's.
          - { system: linux-x86_64, runner: ubuntu-latest, container: "rust:1.95-bookworm" }
          - { system: macos-universal, runner: macos-latest }
          - { system: windows-x86_64, runner: windows-latest }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    env:
      MACOSX_DEPLOYMENT_TARGET: "11.0"
      PACKAGE: trisect-${{ matrix.system }}
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo test --workspace --locked

      - name: Build
        if: runner.os != 'macOS'
        run: |
          cargo xtask bundle trisect-plugin --release --locked
          cargo build --release --locked
          cp target/release/trisect${{ runner.os == 'Windows' && '.exe' || '' }} target/bundled

      - name: Build for Intel and Apple processors
        if: runner.os == 'macOS'
        run: |
          rustup target add x86_64-apple-darwin aarch64-apple-darwin
          cargo xtask bundle-universal trisect-plugin --release --locked
          cargo build --release --locked --target x86_64-apple-darwin --target aarch64-apple-darwin
          lipo -create -output target/bundled/trisect target/*-apple-darwin/release/trisect
          codesign --force --sign - target/bundled/trisect

      - name: Check that nothing needs the Visual C++ runtime
        if: runner.os == 'Windows'
        run: |
          cd target/bundled
          for program in trisect.exe Trisect.clap Trisect.vst3/Contents/x86_64-win/Trisect.vst3; do
            test "$(grep --count --ignore-case --text 'vcruntime[0-9_]*\.dll' "$program")" = 0
          done

      - name: Check the signatures
        if: runner.os == 'macOS'
        run: codesign --verify --strict target/bundled/{trisect,Trisect.clap,Trisect.vst3}

      # Archived here, since uploading a folder would drop the executable bits.
      - name: Package
        run: |
          mv target/bundled "$PACKAGE"
          cp -R README.md LICENSE-* NOTICE docs "$PACKAGE"
          cp "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/damascene-fonts-inter-*/fonts/LICENSE-Inter.txt "$PACKAGE"
          cargo install cargo-bundle-licenses --locked
          cargo bundle-licenses --format yaml --output "$PACKAGE/THIRD-PARTY.yml"
          if [ "$RUNNER_OS" = Windows ]; then
            7z a "$PACKAGE.zip" "$PACKAGE"
          else
            # Otherwise macOS adds a hidden file of attributes beside each file.
            COPYFILE_DISABLE=1 tar -czf "$PACKAGE.tar.gz" "$PACKAGE"
          fi

      # The LGPL asks for all that it takes to link the command line with another AAC decoder.
      - name: Package the source
        if: runner.os == 'Linux'
        run: |
          mkdir trisect-source && git archive HEAD | tar -x -C trisect-source
          (cd trisect-source && cargo vendor --locked >>.cargo/config.toml)
          tar -czf trisect-source.tar.gz trisect-source

      - uses: actions/upload-artifact@v7
        with:
          name: ${{ env.PACKAGE }}
          path: |
            ${{ env.PACKAGE }}.*
            trisect-source.tar.gz
          if-no-files-found: error

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes trisect-*
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
