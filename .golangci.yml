version: "2"
linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - forbidigo
    - lll
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
  settings:
    forbidigo:
      forbid:
        - { pattern: ^testing\.AllocsPerRun$, msg: it counts the threads that the runtime starts; use testkit.Allocations }
    lll:
      line-length: 120
    # The layers of internal/ import one way. Each layer's doc.go gives its rule in words.
    depguard:
      rules:
        kernel:
          list-mode: lax
          files: ["**/internal/kernel/**", "!$test"]
          allow:
            - github.com/tausolve/tausolve/internal/kernel
            - github.com/tausolve/tausolve/fftw
          deny:
            - { pkg: github.com/tausolve/tausolve, desc: the kernel layer knows no matrix }
        solve:
          list-mode: lax
          files: ["**/internal/solve/**", "!$test"]
          allow:
            - github.com/tausolve/tausolve/internal/kernel
            - github.com/tausolve/tausolve/internal/solve
            - github.com/tausolve/tausolve/blas
            - github.com/tausolve/tausolve/fftw
            - github.com/tausolve/tausolve/krylov
          deny:
            - { pkg: github.com/tausolve/tausolve, desc: the solve layer knows no file }
        krylov:
          list-mode: lax
          files: ["**/krylov/*.go", "**/blas/*.go", "**/fftw/*.go", "!$test"]
          deny:
            - { pkg: github.com/tausolve/tausolve/internal/solve, desc: the solve layer imports these packages }
        matrices:
          list-mode: lax
          files: ["**/internal/solve/structured/**", "**/internal/solve/operator/**", "!$test"]
          allow:
            - github.com/tausolve/tausolve/internal/solve/operator
          deny:
            - { pkg: github.com/tausolve/tausolve/internal/solve, desc: matrices know no method }
        evolve:
          list-mode: lax
          files: ["**/internal/evolve/**", "!$test"]
          allow:
            - github.com/tausolve/tausolve/internal/kernel
            - github.com/tausolve/tausolve/internal/solve
            - github.com/tausolve/tausolve/internal/evolve
            - github.com/tausolve/tausolve/blas
            - github.com/tausolve/tausolve/fftw
            - github.com/tausolve/tausolve/krylov
          deny:
            - { pkg: github.com/tausolve/tausolve, desc: the evolve layer knows no file and no entry point }
        space:
          list-mode: lax
          files: ["**/internal/evolve/space/**", "**/internal/evolve/stage/**", "!$test"]
          allow:
            - github.com/tausolve/tausolve/internal/evolve/space
          deny:
            - { pkg: github.com/tausolve/tausolve/internal/evolve, desc: space and stage know no time step }
        integrator:
          list-mode: lax
          files: ["**/internal/evolve/integrator/**", "!$test"]
          deny:
            - { pkg: github.com/tausolve/tausolve/internal/evolve/space, desc: an integrator knows no term }
        files:
          list-mode: lax
          files: ["**/internal/files/**", "!$test"]
          allow:
            - github.com/tausolve/tausolve/internal/kernel
            - github.com/tausolve/tausolve/internal/files
          deny:
            - { pkg: github.com/tausolve/tausolve, desc: the files layer knows no solver }
        library:
          list-mode: lax
          files: ["!**/internal/**", "!**/cmd/**", "!**/capi/**", "!**/bench/compare/**", "!**/examples/**", "!$test"]
          deny:
            - { pkg: github.com/tausolve/tausolve/internal/app, desc: the library does not link the command }
        testkit:
          list-mode: lax
          files: ["**/internal/testkit/**", "!**/internal/testkit/solvetest/**"]
          allow:
            - github.com/tausolve/tausolve/internal/testkit
          deny:
            - { pkg: github.com/tausolve/tausolve, desc: an oracle shares no code with what it checks }
        only-tests:
          list-mode: lax
          files: ["!**/internal/testkit/**", "!$test"]
          deny:
            - { pkg: github.com/tausolve/tausolve/internal/testkit, desc: only tests import the test kit }
  exclusions:
    presets:
      - std-error-handling
    rules:
      # A row of a table of cases reads best unbroken.
      - { path: _test\.go, linters: [lll] }
formatters:
  enable:
    - gofmt
