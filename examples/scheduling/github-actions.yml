# Copy to .github/workflows/ in a repository that has job.toml, and a requirements.txt that names
# hybrid-sird's wheel or git address. What later runs need is committed, which keeps the track
# record. The forecast table is too large for git, and is kept as an artifact.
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
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - run: pip install -r requirements.txt
      - run: hybrid run job.toml
      - name: Keep the whole run for 90 days
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: forecast
          path: runs/latest/
          retention-days: 90
      - name: Commit the run, even one with stale data or a failed region
        if: ${{ !cancelled() }}
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          # GitHub warns of a file over 50 MB, and refuses one over 100 MB.
          find runs ! -type d ! -path 'runs/.*' ! -name 'forecast.*' -size -50M -exec git add -- {} +
          git diff --cached --quiet || { git commit -m "Add the forecast of $(date -I)" && git push; }
