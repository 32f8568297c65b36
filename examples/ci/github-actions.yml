# Save as .github/workflows/ecg.yml. Your repository needs:
#   requirements.txt   what the algorithm imports, and ecg-conformance by its git URL
#   mine.py            the algorithm
#   gate.toml          the profile from this folder
#   baseline.json      from `ecg-conformance accept ecg-results --out baseline.json`
name: ECG conformance

on: [push, pull_request]

permissions:
  contents: read

jobs:
  gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
      - run: pip install -r requirements.txt
      - run: ecg-conformance run mine.py:detect --suite beats --profile gate.toml --baseline baseline.json --gate-only
      - name: Show the summary
        if: ${{ !cancelled() }}
        run: test ! -f ecg-results/summary.md || cat ecg-results/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: ecg-results
          path: ecg-results
