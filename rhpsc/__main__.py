from rhpsc.cli.main import main

main()
