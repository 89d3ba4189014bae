// The kernels for a cost function of the user's. They make orders, and never score one.
#include "orders.cuh"

BBBC_KERNEL(Orders, Construct, construct_members)
BBBC_KERNEL(Orders, Embed, embed_members)
BBBC_KERNEL(Orders, CopyRows, copy_rows)
BBBC_KERNEL(Orders, Shake, shake)
BBBC_KERNEL(Orders, Vary, vary)
BBBC_KERNEL(Orders, Distances, distances)
BBBC_KERNEL(Orders, DistanceSums, distance_sums)
BBBC_MEMORY(Orders, Operators, Workspace<Orders>)
BBBC_MEMORY(Orders, Distances, DistanceTile)
