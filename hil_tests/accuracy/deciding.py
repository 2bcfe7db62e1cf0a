"""The released name of `python -m hil_tests.accuracy.vote_trade`."""

from hil_tests.accuracy.vote_trade import main

if __name__ == "__main__":
    main()
