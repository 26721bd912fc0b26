#!/bin/sh
# The PHOLD neighbour crossover of Ivey et al., predicted at their size: 1,024 federates of one entity.
exec "${FEDSIM:-fedsim}" sweep phold --predict --federates 1024 \
	--event-cost 40ns --message-cost 10us --crossing-cost 0s \
	--vary phold.neighbors=2,4,8,16,32,64,128,256,512 --vary phold.remote=0,0.1,0.5 \
	--vary tm:nulls=null:lazy,window:auto "$@"
