site_name: serialboot
site_description: Bootstrap inference for time series

theme:
  name: material
  font: false
  features: [navigation.sections, search.highlight, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences

# Links then work when the site is opened from a folder.
use_directory_urls: false

nav:
  - Getting started: index.md
  - Jobs:
      - Intervals and bands: intervals.md
      - Tests and recipes: recipes.md
      - Trends and steps: trends.md
      - Forecasting: forecasting.md
      - Comparing models: comparing-models.md
      - Porting from R and arch: r-and-arch.md
      - Writing a plugin: plugins.md
      - Checking a plugin: checking-plugins.md
  - Using it:
      - The default: default.md
      - Data and many series: data.md
      - Statistics: statistics.md
      - Command line: command-line.md
      - Plots: plots.md
      - Seeds, threads and executors: parallel.md
  - Schemes:
      - Choosing a scheme: choosing-a-scheme.md
      - Blocks and subsamples: blocks.md
      - Markov schemes: markov.md
      - Linear models, volatility and long memory: linear-models.md
      - Nonlinear models: nonlinear-models.md
      - Nonstationary series: nonstationary.md
      - Spectra: spectral.md
      - Marginal density: density.md
  - Evidence:
      - Coverage: coverage.md
      - Validation: validation.md
      - Performance: performance.md
  - Reference:
      - API: api.md
      - Warnings: warnings.md
      - Limits: limits.md
      - Glossary: glossary.md
      - Bibliography: bibliography.md
      - Architecture: architecture.md
      - Contributing: contributing.md

exclude_docs: |
  /example-plugin/

validation:
  links:
    anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [core, plugins, crosscheck]
          options:
            docstring_style: google
            docstring_section_style: list
            # Signatures carry the types, and not every argument needs a sentence.
            docstring_options: {warn_missing_types: false}
            heading_level: 3
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
