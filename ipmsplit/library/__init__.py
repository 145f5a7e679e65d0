"""Problems by name: the catalog, the download cache and the generators."""
