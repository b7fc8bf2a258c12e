version: "2"

run:
  allow-parallel-runners: true

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - funlen
    - gocognit
    - gosec
    - misspell
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    funlen: {lines: 60, statements: 45}
    gocognit: {min-complexity: 25}
    nolintlint: {require-explanation: true, require-specific: true}
    gosec:
      excludes:
        - G104 # errcheck covers it
        - G304 # the commands exist to open the files that an operator names
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^model\.New\w+Scope$
          msg: only package firewall decides which rows a statement may touch
    # The rows of docs/architecture.md. Each rule lists what its packages may import from this module.
    depguard:
      rules:
        vocabulary:
          files: ["**/internal/model/*.go", "**/internal/apierr/*.go", "!$test"]
          list-mode: lax
          deny: &module
            - {pkg: github.com/apigen/apigen, desc: a package imports only from the rows below its own}
        readers:
          files: ["**/internal/config/**", "**/internal/jsonbody/**", "**/internal/query/**", "**/internal/seal/**", "**/internal/validate/**", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - github.com/apigen/apigen/internal/model
            - github.com/apigen/apigen/internal/apierr
            - github.com/apigen/apigen/internal/suggest
            - github.com/apigen/apigen/internal/config/
        engines:
          files: ["**/dbmap/engine/**", "**/dbmap/sqlite/**", "**/dbmap/postgres/**", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - github.com/apigen/apigen/internal/model
            - github.com/apigen/apigen/dbmap/engine
        dbmap:
          files: ["**/dbmap/*.go", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - github.com/apigen/apigen/internal/model
            - github.com/apigen/apigen/internal/apierr
            - github.com/apigen/apigen/dbmap/
        decisions:
          files: ["**/firewall/*.go", "**/access/*.go", "**/guards/*.go", "**/layers/auth/**", "**/layers/masking/**", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - github.com/apigen/apigen/internal/model
            - github.com/apigen/apigen/internal/apierr
        migrations:
          files: ["**/migrations/**", "!$test"]
          list-mode: lax
          deny: *module
          allow:
            - github.com/apigen/apigen/internal/model
            - github.com/apigen/apigen/internal/apierr
            - github.com/apigen/apigen/dbmap$
            - github.com/apigen/apigen/dbmap/engine
            - github.com/apigen/apigen/migrations/
        layers:
          files: ["**/layers/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/apigen/apigen/batch, desc: a higher row}
            - &runtime {pkg: github.com/apigen/apigen/runtime, desc: a higher row}
        batch:
          files: ["**/batch/*.go", "!$test"]
          list-mode: lax
          deny:
            - *runtime
            - {pkg: github.com/apigen/apigen/dbmap, desc: a batch reaches the database through layers}
        engine-blind:
          files: ["$all", "!**/dbmap/**", "!**/internal/bench/**", "!**/internal/testdb/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/apigen/apigen/dbmap/sqlite, desc: only dbmap knows which engine it has}
            - {pkg: github.com/apigen/apigen/dbmap/postgres, desc: only dbmap knows which engine it has}
            - {pkg: modernc.org/sqlite, desc: only dbmap knows which engine it has}
            - {pkg: github.com/jackc/pgx, desc: only dbmap knows which engine it has}
  exclusions:
    presets: [std-error-handling]
    rules:
      - {path: ^firewall/, linters: [forbidigo]}
      # A table of cases is long by nature, and tests make their own secrets, files and processes.
      - {path: _test\.go$, linters: [funlen, gosec]}
