"""All the roots in a box: many starts, clustering, and branch and prune."""
