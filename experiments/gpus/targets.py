"""GPUs as XLA's compiler knows them, so that it can compile for one that is not there."""

from typing import Any, NamedTuple


class Gpu(NamedTuple):
    name: str
    capability: tuple[int, int]
    cores: int
    fpus_per_core: int
    threads_per_core: int
    shared_per_core: int  # bytes
    shared_per_block: int  # bytes, for a kernel that opts in
    bandwidth: float  # bytes a second
    l2_mebibytes: int
    gigabytes: int
    gigahertz: float

    @property
    def memory(self) -> int:
        return self.gigabytes * 10**9

    def devices(self) -> list[Any]:
        """They can be compiled for, and run nothing."""
        from jax.experimental import topologies

        major, minor = self.capability
        facts = {
            "core_count": self.cores,
            "fpus_per_core": self.fpus_per_core,
            "threads_per_core_limit": self.threads_per_core,
            "shared_memory_per_core": self.shared_per_core,
            "shared_memory_per_block_optin": self.shared_per_block,
            "memory_bandwidth": int(self.bandwidth),
            "l2_cache_size": self.l2_mebibytes * 2**20,
            "device_memory_size": self.memory,
            "clock_rate_ghz": self.gigahertz,
            "threads_per_block_limit": 1024,
            "threads_per_warp": 32,
            "shared_memory_per_block": 49_152,
            "registers_per_core_limit": 65_536,
            "registers_per_block_limit": 65_536,
            "block_dim_limit_x": 2**31 - 1,
            "block_dim_limit_y": 65_535,
            "block_dim_limit_z": 65_535,
        }
        config = f"""
            platform_name: "CUDA"
            device_description_str: "NVIDIA {self.name}"
            dnn_version_info {{ major: 9 minor: 10 }}
            gpu_device_info {{
                cuda_compute_capability {{ major: {major} minor: {minor} }}
                {" ".join(f"{field}: {value}" for field, value in facts.items())}
            }}"""
        topology = topologies.get_topology_desc(
            self.name, "cuda", target_config=config, topology="1x1x1"
        )
        return list(topology.devices)


GPUS = {
    gpu.name: gpu
    for gpu in [
        Gpu("H100", (9, 0), 132, 128, 2048, 233_472, 232_448, 3.35e12, 50, 80, 1.98),
        Gpu("A100", (8, 0), 108, 64, 2048, 167_936, 166_912, 1.555e12, 40, 40, 1.41),
        Gpu("T4", (7, 5), 40, 64, 1024, 65_536, 65_536, 3.2e11, 4, 16, 1.59),
    ]
}
