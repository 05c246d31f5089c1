from fluxcoex._cli import main

raise SystemExit(main())
