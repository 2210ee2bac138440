# Copy to .github/workflows/ in a repository that has job.toml, and a requirements.txt that names
# hybrid-sird's wheel or git address. The runs are committed, which keeps the track record.
name: forecast
on:
  schedule:
    - cron: "30 6 * * *"
  workflow_dispatch:
concurrency: forecast
permissions:
  contents: write
jobs:
  forecast:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: pip install -r requirements.txt
      - run: hybrid run job.toml
      - name: Keep the run, even one with stale data or a failed region
        if: ${{ !cancelled() }}
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          git add -- runs ':!runs/.*'
          git diff --cached --quiet || { git commit -m "Add the forecast of $(date -I)" && git push; }
