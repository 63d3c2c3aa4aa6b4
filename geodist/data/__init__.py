"""Where inputs come from: bundled tables, public files, the synthetic region and users' own files."""
