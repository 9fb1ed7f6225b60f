#!/bin/bash
# sbatch examples/cluster.sbatch [FOLDER], from an environment with jaxgames[cuda] installed.
#SBATCH --job-name=jaxgames
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --time=04:00:00
#SBATCH --signal=TERM@180
#SBATCH --requeue
#SBATCH --open-mode=append

# The folder is not named after the job's number, so that a new job carries on the same run.
srun jaxgames evolve board --population 200000 --generations 200 --out "${1:-runs/cluster}" --resume
status=$?

# Slurm does not requeue at the time limit. Three minutes before it, --signal stops the tasks, which
# write a checkpoint and exit with 143.
if [ "$status" -eq 143 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
