name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      # The runner's own release, so that docker/test can reuse the program built on it.
      BASE_IMAGE: ubuntu:24.04
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
