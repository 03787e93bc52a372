/* Gives bindgen the two declarations that the `mpi` crate expects and SMPI words otherwise. */
#define MPI_Comm_spawn_multiple smpi_unused_spawn_multiple
#include_next <mpi.h>
#undef MPI_Comm_spawn_multiple
#define MPI_SUCCESS 0
int MPI_Comm_spawn_multiple(int, char**, char***, const int*, const MPI_Info*, int, MPI_Comm,
                            MPI_Comm*, int*);
