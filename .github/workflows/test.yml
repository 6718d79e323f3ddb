name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        node: [20, 24]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci
      - run: npm test
      - run: npm run demo
        if: ${{ !cancelled() }}

      # What only Apple's own tool can show: that it accepts the file, and that the boxes outlive its signature.
      - name: Sign with codesign
        if: ${{ !cancelled() && runner.os == 'macOS' }}
        run: |
          mkdir -p scratch/box
          echo packed > scratch/box/note.txt
          echo "console.log(require('boxpack').findBox('box').readFileSync('note.txt', 'utf8'))" > scratch/main.cjs
          node bin/boxpack.cjs build scratch/main.cjs --out "$RUNNER_TEMP/app"
          codesign --verify --strict --verbose "$RUNNER_TEMP/app"
          "$RUNNER_TEMP/app" | grep packed
          codesign --force --sign - "$RUNNER_TEMP/app"
          codesign --verify --strict --verbose "$RUNNER_TEMP/app"
          "$RUNNER_TEMP/app" | grep packed
          node bin/boxpack.cjs verify --exec "$RUNNER_TEMP/app"
