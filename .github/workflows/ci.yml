name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    env:
      # This runner has a network, so a failed download must fail the run.
      REQUIRE_PUBLIC_PROBLEMS: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: bash .ci/run
      - name: Upload the regenerated tables
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: tables
          path: scratch/ci/
