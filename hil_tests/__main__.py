from hil_tests.cli import main

main()
