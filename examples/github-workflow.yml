# Copy to .github/workflows/, and list your solvers in pyproject.toml as [tool.optassay.solvers.NAME].
# Each is compared with itself as it is on the branch that the pull request is to be merged into.
# A pull request with the label accept-change may make a solver worse, and is checked without that comparison.
name: solver gate
on:
  pull_request:
    types: [opened, synchronize, reopened, labeled, unlabeled]
jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # the old revision must be in the clone
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # Set the repository variable OPTASSAY_URL to the address that you cloned optassay from, with @COMMIT
      # to pin it. Your own package must be editable; drop `-e .` if the solvers are plain files.
      - run: pip install "git+$OPTASSAY_URL" -e .
        env:
          OPTASSAY_URL: ${{ vars.OPTASSAY_URL }}
      - run: optassay check --baseline "git:origin/$GITHUB_BASE_REF" --timeout 60 --junit gate.xml --markdown "$GITHUB_STEP_SUMMARY"
        if: ${{ !contains(github.event.pull_request.labels.*.name, 'accept-change') }}
      - run: optassay check --timeout 60 --junit gate.xml --markdown "$GITHUB_STEP_SUMMARY"
        if: ${{ contains(github.event.pull_request.labels.*.name, 'accept-change') }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: gate
          path: gate.xml
