"""Mine, Ohno and Noda (1977): iterations on the Kuhn-Tucker equations."""
