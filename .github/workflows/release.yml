name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  release:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: write # to create the release
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # GoReleaser reads the tags
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version: stable
          cache: false
      - uses: mamba-org/setup-micromamba@v2
      - run: go test ./...
      - name: Build the packages, and try the .deb
        run: |
          sudo git config --global --add safe.directory "$PWD"
          sudo env "PATH=$PATH" .ci/packages --tagged
      - name: Publish the files that were tried
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes dist/*.{tar.gz,zip,deb,rpm} dist/checksums.txt
