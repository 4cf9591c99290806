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
  - Using it:
      - Choosing a scheme: choosing-a-scheme.md
      - Intervals and bands: intervals.md
      - Statistics: statistics.md
      - Data: data.md
      - Many series: many-series.md
      - Comparing models: comparing-models.md
      - The papers' examples: examples.md
      - Forecasting: forecasting.md
      - Command line: command-line.md
      - Plots: plots.md
      - Seeds, threads and executors: parallel.md
      - R and arch: r-and-arch.md
      - Calling R from Python: calling-r.md
      - Using serialboot from R: from-r.md
  - Schemes:
      - Blocks and subsamples: blocks.md
      - Markov schemes: markov.md
      - Linear models: linear-models.md
      - Nonlinear models: nonlinear-models.md
      - Changing volatility: volatility.md
      - Long memory: long-memory.md
      - Trends and steps: trends.md
      - Nonstationary series: nonstationary.md
      - Spectra: spectral.md
      - Marginal density: density.md
  - Evidence:
      - Validation: validation.md
      - Coverage: coverage.md
      - Performance: performance.md
      - Limits: limits.md
  - Extending it:
      - Plugins: plugins.md
      - Toolkit for plugins: toolkit.md
      - Checking a plugin: checking-plugins.md
      - Publishing a plugin: publishing.md
      - Architecture: architecture.md
      - Contributing: contributing.md
  - Reference:
      - API: api.md
      - Glossary: glossary.md
      - Bibliography: bibliography.md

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
