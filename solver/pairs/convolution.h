/* The periodic convolution of two real arrays on a mesh, by GSL's Fourier transform. */
#ifndef BL_CONVOLUTION_H
#define BL_CONVOLUTION_H

#include <stdbool.h>

/* The least size from this one on that is quick to transform. */
int bl_convolution_size(int least);

/* Each node holds a value of both arrays, and x runs fastest. The result takes the place of the
 * second. It is right only at the first `wanted` nodes along each axis. It is sharpened by as much
 * as spreading and reading with cubic B-splines will blur it, which reaches BL_SHARPENING_NODES
 * along each axis. False if memory ran out. */
bool bl_convolve(double (*node)[2], const int size[3], const int wanted[3], int threads);

enum { BL_SHARPENING_NODES = 3 };

#endif
