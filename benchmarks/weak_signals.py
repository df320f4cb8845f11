recordings=multipath=curves=print
