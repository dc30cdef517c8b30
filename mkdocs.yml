site_name: supnorm
site_dir: build/site
# So that the site can be read from the disk, with no server.
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /source/
hooks: [tools/site_hooks.py]
watch: [README.md, examples, src]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
            heading_level: 3
            members: false
            merge_init_into_class: true
            separate_signature: true
            line_length: 88
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - Start:
      - Tutorial: tutorial.md
      - Gallery: gallery.md
      - Choosing a call: choosing.md
      - From SciPy and MATLAB: migrating.md
  - Topics:
      - Compiling a function: tracing.md
      - Equations as text: equations.md
      - All the roots: proofs.md
      - Approximation and filters: approximation.md
      - Large problems: large.md
      - Many solves, and embedding: embedding.md
  - Look up:
      - Reference: reference.md
      - Methods and options: options.md
      - What success means: success.md
      - Promises: promises.md
      - Benchmarks: benchmarks.md
  - Inside:
      - How the methods work: methods.md
      - Architecture: architecture.md
