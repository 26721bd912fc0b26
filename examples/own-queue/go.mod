module example.org/queues

go 1.26.0

replace github.com/fedsim-rti/fedsim => ../..
