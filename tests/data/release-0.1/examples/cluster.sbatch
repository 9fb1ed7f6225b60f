#!/bin/bash
# sbatch examples/cluster.sbatch, from an environment with jaxgames[cuda] installed.
#SBATCH --job-name=jaxgames
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --time=04:00:00
#SBATCH --requeue

# Under Slurm, JAX gives each task one GPU. --resume starts the run, or carries it on after a requeue.
srun --kill-on-bad-exit jaxgames evolve board --population 200000 --generations 200 \
    --out "runs/board-$SLURM_JOB_ID" --resume
