"""Birjukov's matrix-free Newton methods: products, inner methods and the outer iteration."""
