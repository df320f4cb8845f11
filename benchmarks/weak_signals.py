recordings = multipath = curves = print
