# `make docs` builds the manual into site/, which opens from a disk with no network.
site_name: geodist
site_description: Geothermal assessment on Dask, from one prospect to a whole country
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette:
    primary: deep orange
    accent: deep orange
  features: [content.code.copy, navigation.footer, search.highlight]

extra:
  # scripts/site_pages.py writes it. The offline plugin would fetch a script of that name from the web.
  polyfills: [assets/iframe-worker.js]

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.magiclink
  - pymdownx.superfences
  - toc:
      permalink: true

hooks:
  - scripts/site_pages.py

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            extensions: [scripts/site_keywords.py]
            filters: ["!^_", "!^model_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Guides:
      - guides/prospects.md
      - guides/rebate.md
      - guides/lease.md
      - guides/sites.md
      - guides/planning.md
      - guides/country.md
      - guides/notebook.md
  - Set up a study: [inputs.md, studies.md, upgrading.md]
  - Assess power:
      - reserves.md
      - projects.md
      - decision.md
      - costs.md
      - finance.md
      - hidden_systems.md
      - temperatures.md
      - egs.md
      - capacity_map.md
      - supply_curve.md
      - outlook.md
      - nems.md
  - Assess heat: [agents.md, heat_pumps.md, district_heat.md]
  - Use and judge the results: [results.md, validation.md, limits.md, departures.md, data.md]
  - Scale up: [clusters.md, speed.md]
  # scripts/site_pages.py adds a page for each package.
  - Python API: [api.md]
  - Look up:
      - reference/settings.md
      - reference/inputs.md
      - reference/outputs.md
      - reference/datasets.md
      - reference/units.md
      - glossary.md
      - references.md
  - Contribute: [CONTRIBUTING.md, architecture.md, extending.md]
not_in_nav: /files/
