paper = print
