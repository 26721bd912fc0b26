module example.org/barrier

go 1.26.0

replace github.com/fedsim-rti/fedsim => ../..
