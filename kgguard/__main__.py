import sys

from kgguard.cli import main

sys.exit(main())
