"""The CPack archive of a finished build, the examples, and the manual's C++."""

import os
import re
import shutil
from pathlib import Path

import pytest
from consumer import (
    ROOT,
    build_project,
    check_high_dimensions,
    check_main_job,
    check_pkg_config,
    libraries_from_outside,
    run,
)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "--config", Path(os.environ["BOGEO_BUILD"], "CPackConfig.cmake"), "-B", folder)
    shutil.rmtree(folder / "_CPack_Packages")
    (archive,) = folder.glob("*.tar.gz")
    run("tar", "-xf", archive, "-C", folder)
    return (folder / archive.name.removesuffix(".tar.gz")).rename(folder / "moved elsewhere")


def test_the_program_runs_on_the_libraries_beside_it(prefix, tmp_path):
    assert libraries_from_outside(prefix / "bin" / "bogeo", prefix) == []
    check_main_job(prefix / "bin" / "bogeo", tmp_path)


def test_nothing_leads_back_to_the_checkout_or_to_a_dependency(prefix):
    for path in prefix.glob("**/cmake/bogeo/*"):
        assert str(ROOT) not in path.read_text()
        assert set(re.findall(r"INTERFACE_LINK_LIBRARIES (.*)", path.read_text())) <= {
            '"bogeo::core"'
        }
    for path in prefix.glob("include/bogeo/*"):
        for header in re.findall(r"#include (.*)", path.read_text()):
            assert re.fullmatch(r'<\w+>|"bogeo/\w+\.hpp"', header), path


def test_every_bundled_library_is_in_the_notices(prefix):
    notices = (prefix / "share/doc/bogeo/notices/README.md").read_text()
    bundled = [path.name.split(".")[0] for path in prefix.glob("lib*/bogeo/*")]
    assert len(bundled) >= 3
    assert [name for name in bundled if f"`{name}`" not in notices] == []


def test_the_examples_and_the_manuals_programs_build_and_run(prefix, tmp_path):
    source = shutil.copytree(ROOT / "examples", tmp_path / "source")
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    snippets = [
        text for page in pages for text in re.findall(r"```cpp\n(.*?)```", page.read_text(), re.S)
    ]
    assert snippets
    with (source / "CMakeLists.txt").open("a") as project:
        print("find_package(Eigen3 REQUIRED NO_MODULE)", file=project)
        for number, text in enumerate(snippets):
            (source / f"snippet{number}.cpp").write_text(text)
            eigen = "Eigen3::Eigen" if "Eigen" in text else ""
            print(f"add_executable(snippet{number} snippet{number}.cpp)", file=project)
            print(f"target_link_libraries(snippet{number} bogeo::bogeo {eigen})", file=project)
    build_project(source, tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")

    assert libraries_from_outside(tmp_path / "build" / "high_dimensions", prefix) == []
    check_high_dimensions(tmp_path / "build" / "high_dimensions")
    for number in range(len(snippets)):
        run(tmp_path / "build" / f"snippet{number}", cwd=tmp_path)


def test_a_program_on_the_core_runs_without_the_file_tools(prefix, tmp_path):
    bare = shutil.copytree(prefix, tmp_path / "bare", symlinks=True)
    build_project(
        ROOT / "tests/package/core_only", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={bare}"
    )
    for name in ("bogeo", "sqlite3", "zip", "expat", "csv", "utf8proc", "tomlplusplus"):
        (library,) = bare.glob(f"lib*/**/lib{name}.so.*")
        library.unlink()
    assert libraries_from_outside(tmp_path / "build" / "core_only", bare) == []
    assert float(run(tmp_path / "build" / "core_only", cwd=tmp_path)) == pytest.approx(
        0.3, abs=0.01
    )


def test_pkg_config_links_a_program_that_catches_its_exceptions(prefix, tmp_path):
    check_pkg_config(next(prefix.glob("lib*/pkgconfig")), tmp_path)


def test_missing_dependencies_are_named_together(tmp_path):
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("hwy", "CLI11")]
    with pytest.raises(AssertionError, match="apt-get install libhwy-dev libcli11-dev"):
        run("cmake", "-S", ROOT, "-B", tmp_path, *hidden)
