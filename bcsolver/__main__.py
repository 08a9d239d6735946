from bcsolver.cli import main

main()
