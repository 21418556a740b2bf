# Builds the archives and packages of bitsctl into dist/: goreleaser release --snapshot --clean
version: 2
project_name: bitsctl

before:
  hooks:
    - packaging/prepare

builds:
  - main: ./cmd/bitsctl
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags: ["-s -w -X main.release=v{{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    files:
      - LICENSE
      - README.md
      - docs/*
      - { src: build/packaging/THIRD_PARTY_LICENSES, strip_parent: true }
      - { src: build/packaging/man/*, dst: man, strip_parent: true }
      - { src: build/packaging/completions/*, dst: completions, strip_parent: true }

nfpms:
  - formats: [deb, rpm]
    file_name_template: "{{ .ConventionalFileName }}"
    description: Bloom filters and bitmaps in memory-mapped files
    homepage: https://github.com/bitstore/bitstore
    maintainer: The bitstore authors <maintainers@users.noreply.bitstore.example>
    license: MIT
    section: utils
    mtime: "{{ .CommitDate }}"
    contents:
      - { src: build/packaging/man/*.1.gz, dst: /usr/share/man/man1/ }
      - { src: build/packaging/completions/bitsctl.bash, dst: /usr/share/bash-completion/completions/bitsctl }
      - { src: build/packaging/completions/bitsctl.fish, dst: /usr/share/fish/vendor_completions.d/bitsctl.fish }
      - { src: build/packaging/completions/bitsctl.zsh, dst: /usr/share/zsh/vendor-completions/_bitsctl, packager: deb }
      - { src: build/packaging/completions/bitsctl.zsh, dst: /usr/share/zsh/site-functions/_bitsctl, packager: rpm }
      - { src: LICENSE, dst: /usr/share/doc/bitsctl/copyright }
      - { src: build/packaging/THIRD_PARTY_LICENSES, dst: /usr/share/doc/bitsctl/THIRD_PARTY_LICENSES }

checksum:
  name_template: checksums.txt

snapshot:
  version_template: "{{ incpatch .Version }}-dev"

changelog:
  disable: true
