from gpu_overcomm.runtime.signatures import KERNELS

ENTRY_POINTS = {
    f"{name}_{team}"
    for name, kernel in KERNELS.items()
    for team in (("thread", "warp", "block") if kernel.takes_team else ("thread",))
}
