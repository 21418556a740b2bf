version: "2"

run:
  build-tags: [long, tools]
  allow-parallel-runners: true

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - asciicheck
    - bidichk
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - exhaustive
    - forbidigo
    - gocheckcompilerdirectives
    - gocritic
    - godox
    - intrange
    - makezero
    - mirror
    - misspell
    - nilerr
    - nilnesserr
    - nolintlint
    - reassign
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    depguard:
      rules:
        unsafe-is-internal:
          files: ["!**/internal/**", "!$test"]
          deny:
            - pkg: unsafe
              desc: unsafe belongs under internal/
    exhaustive:
      default-signifies-exhaustive: true
    forbidigo:
      forbid:
        - pattern: ^(print|println|fmt\.Print.*|log\.(Print|Fatal|Panic).*|os\.(Exit|Stdout|Stderr))$
          msg: the library neither prints nor exits
    govet:
      enable: [deepequalerrors, nilness, sortslice, unusedwrite]
    nolintlint:
      require-explanation: true
      require-specific: true
      allow-unused: true # a line may need it on one system only
  exclusions:
    warn-unused: false
    rules:
      - linters: [forbidigo]
        path: (^|/)(cmd|bench|testdata|internal/cli/terminal)/|_test\.go$
      # Examples end on log.Fatal, as the standard library's do.
      - linters: [gocritic]
        path: example.*_test\.go$
        text: exitAfterDefer
      # A deferred Close is for the error path, or for a file that was only read.
      - linters: [errcheck]
        source: ^\s*defer .*\.[cC]lose\(\)

formatters:
  enable: [gofmt, goimports]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
