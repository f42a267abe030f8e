site_name: Subpop
site_description: Find the neurons that tell stimuli apart, and check the answer.
use_directory_urls: false # so that the site opens from a folder, without a server

theme:
  name: readthedocs
  highlightjs: false # it would come from the network
  navigation_depth: 2

hooks: [scripts/manual_site.py]
extra_css: [site.css]

markdown_extensions:
  - codehilite:
      noclasses: true
      guess_lang: false
  - toc:
      permalink: true

validation:
  anchors: warn
