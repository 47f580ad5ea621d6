"""Runs the kernel tests on the AVX-512 code, on a CPU that has only AVX2.

python tests/avx512.py build/test

Clang compiles the kernels for AVX-512 to LLVM's intermediate form, in which all but a few
instructions are plain operations on wide vectors. Those few are spelled out here, and the whole is
then compiled for AVX2. It needs clang and llvm of version 14.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
CORE = "lib/libbogeo_core.so.1"
CALL = re.compile(r"(%\S+) = (?:tail )?call (<.*?>) @llvm\.x86\.avx512\.([\w.]+)\.512\((.*)\).*")
ROUNDINGS = {"8": "nearbyint", "9": "floor", "10": "ceil", "11": "trunc"}


def spelled_out(call, declarations):
    result, kind, name, arguments = call.groups()
    first, second, *rest = re.split(r", (?![^<]*>)", arguments)
    step = f"%step{result[1:]}"
    if name.startswith("mask."):
        assert rest[-2].endswith(" -1"), f"only whole vectors are handled: {call[0]}"
    if name[:3] in ("max", "min"):
        order = "ogt" if name[:3] == "max" else "olt"
        test = f"{step} = fcmp {order} {first}, {second.removeprefix(kind)}"
        return f"{test}\n{result} = select {kind.split(' x ')[0]} x i1> {step}, {first}, {second}"
    if name == "pmaddw.d":
        wide = "<32 x i32>"
        lines = [f"{step}a = sext {first} to {wide}", f"{step}b = sext {second} to {wide}"]
        lines.append(f"{step} = mul {wide} {step}a, {step}b")
        for odd in (0, 1):
            places = ", ".join(f"i32 {place}" for place in range(odd, 32, 2))
            lines.append(
                f"{step}h{odd} = shufflevector {wide} {step}, {wide} undef, {kind} <{places}>"
            )
        return "\n".join([*lines, f"{result} = add {kind} {step}h0, {step}h1"])
    if name.startswith("permvar"):
        count, number = kind.strip("<>").split(" x ")
        place = "i32" if number == "float" else "i64"
        lines, built = [], "undef"
        for lane in range(int(count)):
            own = f"{step}l{lane}"
            lines += [
                f"{own}p = extractelement {second}, i32 {lane}",
                f"{own}v = extractelement {first}, {place} {own}p",
                f"{own} = insertelement {kind} {built}, {number} {own}v, i32 {lane}",
            ]
            built = own
        return "\n".join([*lines, f"{result} = freeze {kind} {built}"])
    if name.startswith("mask.rndscale"):
        vector = "v16f32" if name.endswith("ps") else "v8f64"
        function = f"{kind} @llvm.{ROUNDINGS[second.split()[1]]}.{vector}"
        declarations.add(f"declare {function}({kind})")
        return f"{result} = call {function}({first})"
    # A conversion that overflows is undefined here, where the instruction gives the least integer.
    operation = {"mask.cvtpd2ps": "fptrunc", "mask.cvttps2dq": "fptosi", "mask.cvttpd2dq": "fptosi"}
    return f"{step} = {operation[name]} {first} to {kind}\n{result} = freeze {kind} {step}"


def lowered(source, folder):
    flags = "-std=c++20 -O1 -fPIC -march=skylake-avx512 -ffp-contract=off -fno-math-errno -DNDEBUG"
    command = [
        "clang++-14",
        *flags.split(),
        "-DHWY_COMPILE_ONLY_STATIC",
        f"-I{ROOT}",
        f"-I{ROOT}/include",
    ]
    text = subprocess.check_output([*command, "-S", "-emit-llvm", source, "-o", "-"], text=True)
    declarations = set()
    text = CALL.sub(lambda call: spelled_out(call, declarations), text)
    text = re.sub(r'"target-(features|cpu)"="[^"]*"', "", text)
    text += "\n".join(line for line in declarations if line not in text)
    target = folder / f"{source.stem}.o"
    command = [
        "llc-14",
        "-O1",
        "-mcpu=haswell",
        "-relocation-model=pic",
        "-filetype=obj",
        "-o",
        target,
    ]
    subprocess.run(command, input=text, text=True, check=True)
    return target


def main():
    build = Path(sys.argv[1]).resolve()
    folder = build / "avx512"
    folder.mkdir(exist_ok=True)
    objects = [lowered(source, folder) for source in ROOT.glob("kernels/cpu/*/*_kernels.cpp")]
    # The core is linked again, with these in place of its own kernels for every target.
    link = subprocess.check_output(["ninja", "-t", "commands", "-s", CORE], cwd=build, text=True)
    for lowered_object in objects:
        link = re.sub(rf"\S+/{lowered_object.stem}\.cpp\.o", str(lowered_object), link)
    subprocess.run(
        link.replace(f"-o {CORE}", f"-o {folder}/{Path(CORE).name}"),
        shell=True,
        cwd=build,
        check=True,
    )
    command = [build / "bin" / "test_kernels", "--gtest_brief=1", "--gtest_filter=*avx2*"]
    environment = os.environ | {"LD_LIBRARY_PATH": str(folder)}
    sys.exit(subprocess.run(command, env=environment).returncode)


if __name__ == "__main__":
    main()
