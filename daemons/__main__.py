from daemons.cli import main

main()
