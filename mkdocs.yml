site_name: hybrid
site_description: Epidemic forecasts for health departments and researchers
use_directory_urls: false # So that the site can be read from disk.

theme:
  name: material
  font: false
  palette:
    primary: blue grey
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [site.css]

nav:
  - Overview: README.md
  - Installing: installing.md
  - Tutorials:
      - This week's admissions: tutorials/admissions.md
      - Planning a winter: tutorials/winter.md
      - An outbreak from a line list: tutorials/outbreak.md
      - Which model to trust: tutorials/which-model.md
      - A weekly hub entry: tutorials/hub.md
  - Your data:
      - data.md
      - files.md
      - nowcasting.md
  - Using it:
      - forecasting.md
      - beds.md
      - seasons.md
      - rates.md
      - comparing.md
      - analysis.md
      - hubs.md
      - scheduling.md
      - training.md
      - python.md
  - Models and evidence:
      - models.md
      - model-card.md
      - performance.md
      - papers.md
      - experiments.md
  - Reference:
      - glossary.md
      - Upgrading: CHANGELOG.md
  - Developing:
      - contributing.md
      - architecture.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

hooks: [tools/manual_pages.py]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [tools/runtime_docstrings.py]
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 4
            inherited_members: [summary]
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
