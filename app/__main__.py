from tope.cli import main

main()
