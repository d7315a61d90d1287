# One process takes all the files, so that no two rewrite one program's modules.
- id: grift-migrate-check
  name: grift-migrate --check
  description: Fails if a Grift program has a static type error, or could have more types
  entry: grift-migrate --check --strict --force-exclude --whole-program
  language: rust
  files: '(?i)\.(grift|gtlc)$'
  require_serial: true

- id: grift-migrate
  name: grift-migrate --write
  description: Adds types to Grift programs, and fails on a static type error
  entry: grift-migrate --write --strict --force-exclude --whole-program
  language: rust
  files: '(?i)\.(grift|gtlc)$'
  require_serial: true

- id: grift-migrate-lint
  name: grift-migrate lint
  description: Fails if a Grift program has a static type error, or an operation that must fail
  entry: grift-migrate lint --force-exclude --whole-program
  language: rust
  files: '(?i)\.(grift|gtlc)$'
  require_serial: true
