#!/bin/bash
# Runs a study on a Slurm cluster:  sbatch cluster.sbatch
# Rank 0 reads and writes the files and hands out tasks, so the other nodes need only Influa itself.
# If the time runs out, submit it again: finished tasks are kept in the --out folder.
#SBATCH --job-name=influa
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=1
#SBATCH --time=02:00:00

srun --mpi=pmix influa reproduce aiken2019 --exact --out aiken2019
