#!/bin/sh
# Predicted run time from 16 to 512 processors, 7 campuses each: Tables 4 and 5 of Park et al.
# Table 5's 420 s, over one processor's 7 x 504 flows of about 10,860 hops, is 11 us an event.
exec "${FEDSIM:-fedsim}" sweep baseline --predict --event-cost 11us --message-cost 10us --crossing-cost 0s \
	--vary federates:topology.campuses=16:112,32:224,64:448,128:896,256:1792,512:3584 "$@"
