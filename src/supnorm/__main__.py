from supnorm._cli.command import main

raise SystemExit(main())
