from volcore.cli import main

main()
