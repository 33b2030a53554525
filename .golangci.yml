version: "2"

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - errorlint
    - misspell
    - nolintlint
    - unconvert
  settings:
    errorlint:
      errorf: false # some errors are worded anew on purpose, and not wrapped
  exclusions:
    presets:
      - std-error-handling # printing and closing; writes of results are checked all the same

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
