name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # Debian, as Ubuntu has Chromium only as a snap.
    container: python:3.11-bookworm
    timeout-minutes: 90
    env:
      # The papers and real data files are not ours to distribute, so their tests skip here.
      KB_TEST_REQUIRE: chromium,pango
    steps:
      - uses: actions/checkout@v4
      - name: Let git read the checkout, which belongs to the runner's user
        run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/packages
      - run: make lint
      - run: make docs
      - run: make wheel-check
      - run: make test
