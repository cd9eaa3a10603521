site_name: Trivet
site_description: Verification and validation for diffusion near partially reactive walls
site_dir: build/site
strict: true
use_directory_urls: false  # So that the pages also open from a folder.
hooks: [tools/site_pages.py]

theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from another site.

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_if_no_docstring: true
            show_signature_annotations: true
            show_root_heading: true
            show_source: false
            merge_init_into_class: true
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }

validation:
  absolute_links: warn
  anchors: warn
  unrecognized_links: warn

nav:
  - Trivet: index.md
  - Tasks:
      - tutorial.md
      - getting-started.md
      - your-solver.md
      - mri.md
      - diagnosis.md
      - paper.md
  - Reference:
      - observables.md
      - coverage.md
      - verdicts.md
      - formats.md
      - public-solvers.md
      - performance.md
      - faults.md
      - Python:
          - api/problems.md
          - api/validation.md
          - api/analytic.md
          - api/fem.md
          - api/montecarlo.md
      - contributing.md
      - CHANGELOG.md
  - Methods:
      - methods/montecarlo.md
      - methods/round-walls.md
      - methods/fem.md
      - methods/snowflake.md
      - methods/formulas.md
      - methods/robin-wedge.md
