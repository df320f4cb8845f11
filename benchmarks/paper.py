paper=print
