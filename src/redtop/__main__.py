from redtop.cli import main

main()
