from supnorm._cli import main

raise SystemExit(main())
