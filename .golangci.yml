version: "2"
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, gocritic, misspell, nilerr, nilnil, noctx, nolintlint, revive, rowserrcheck, sqlclosecheck, unconvert, unparam, usetesting]
  settings:
    depguard:
      rules:
        model:
          files: ["**/model/**"]
          deny: [{ pkg: parley/, desc: model imports nothing of ours }]
        store:
          files: ["**/store/**"]
          list-mode: lax
          allow: [parley/model]
          deny: [{ pkg: parley/, desc: store imports only model }]
        graph:
          files: ["**/graph/**"]
          list-mode: lax
          allow: [parley/model, parley/store, parley/graph/]
          deny: [{ pkg: parley/, desc: graph imports only model and store }]
        graph-internal:
          files: ["**/graph/internal/**"]
          list-mode: lax
          allow: [parley/model, parley/graph/]
          deny: [{ pkg: parley/, desc: "graph/internal imports only model and graph's subfolders" }]
        rest:
          files: ["**/rest/**"]
          list-mode: lax
          allow: [parley/model, parley/graph$]
          deny:
            - { pkg: parley/, desc: rest imports only model and graph }
            - { pkg: database/sql, desc: rest has no SQL }
        internal:
          files: ["**/internal/**", "!**/graph/**", "!**/internal/server/**", "!**/internal/test/**"]
          list-mode: lax
          allow: [parley/model, parley/store]
          deny: [{ pkg: parley/, desc: internal imports only model and store }]
    errcheck:
      exclude-functions: [(io.Closer).Close, (net.Listener).Close, (net.Conn).Close, (*database/sql.Rows).Close, os.RemoveAll]
    staticcheck:
      dot-import-whitelist: [parley/internal/test/harness]
  exclusions:
    paths: [node_modules]
    rules:
      - { path: _test\.go, text: dot-imports }
formatters:
  enable: [gofmt]
