from aerolobe._cli import main

main()
