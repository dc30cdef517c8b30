"""The papers' methods, a folder for each paper. Birjukov's are in `_krylov`."""
