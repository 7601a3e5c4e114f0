"""newtonpod as others get it: from a prefix, from the Debian package and through FetchContent."""
import re
import shlex
import shutil
from pathlib import Path

import pytest

from support.harness import SOURCE, printed


def require(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def library_folder(prefix):
    return next(prefix.glob("lib*/**/libnewtonpod.so")).parent


def pkg_config(run, prefix, *query):
    environment = {"PKG_CONFIG_PATH": str(library_folder(prefix) / "pkgconfig")}
    return shlex.split(run("pkg-config", *query, "newtonpod", env=environment).stdout)


def link_flags(build, run, prefix):
    folders = f"{library_folder(prefix)}:{build.petsc_prefix}/lib"
    return [*pkg_config(run, prefix, "--cflags", "--libs"), f"-Wl,-rpath,{folders}"]


def assert_uses_newtonpod(run, program):
    assert printed(run(program, ranks=2).stdout, "reduced steps") > 0


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    """Staged under DESTDIR for a prefix that does not exist, so whatever works here works after a move."""
    stage = tmp_path_factory.mktemp("stage")
    build.run("make", "-C", SOURCE, "--assume-old=all", "install", f"BUILD_DIR={build.folder}", f"DESTDIR={stage}",
              "PREFIX=/opt/some where")
    return stage / "opt/some where"


@pytest.fixture
def consumer(run, tmp_path):
    """Configures and builds the outside project, and returns its program."""
    shutil.copy(Path(__file__).parent / "consumer/CMakeLists.txt", tmp_path)
    shutil.copy(SOURCE / "examples/porous_medium.c", tmp_path)

    def build_with(*settings):
        run("cmake", "-S", ".", "-B", "out", *settings)
        run("cmake", "--build", "out", "-j", 2, timeout=600)
        return tmp_path / "out/porous_medium"

    return build_with


def test_soname_has_the_version(build, run, prefix):
    soname = "libnewtonpod.so." + build.version.rsplit(".", 1)[0]
    assert f"[{soname}]" in run("readelf", "-d", library_folder(prefix) / "libnewtonpod.so").stdout
    assert (library_folder(prefix) / soname).exists()


def test_exports_are_the_header_and_the_entry_point(run, prefix):
    declared = re.findall(r"^NEWTONPOD_EXTERN \w+ (\w+)\(", (prefix / "include/newtonpod.h").read_text(), re.MULTILINE)
    symbols = run("nm", "-D", "--defined-only", "-P", library_folder(prefix) / "libnewtonpod.so").stdout
    assert {line.split()[0] for line in symbols.splitlines()} == {*declared, "PetscDLLibraryRegister_newtonpod"}


def test_nothing_points_back_at_the_checkout(build, run, prefix):
    descriptions = [path.read_text() for pattern in ("*.pc", "*.cmake") for path in prefix.rglob(pattern)]
    assert len(descriptions) >= 4
    descriptions.append(run("readelf", "-d", library_folder(prefix) / "libnewtonpod.so").stdout)
    for text in descriptions:
        assert f"{SOURCE}/" not in text and f"{build.folder}/" not in text


def test_pkg_config(build, run, prefix, tmp_path):
    assert pkg_config(run, prefix, "--modversion") == [build.version]
    run("cc", SOURCE / "examples/porous_medium.c", "-o", "program", *link_flags(build, run, prefix))
    assert_uses_newtonpod(run, tmp_path / "program")


def test_fortran(build, run, prefix, tmp_path):
    require("mpif90")
    if not Path(build.petsc_prefix, "include/petscsnes.mod").exists():
        pytest.skip("this PETSc was built without Fortran")
    run("mpif90", "-ffree-line-length-none", SOURCE / "examples/load_stepping.F90", "-o", "program",
        *link_flags(build, run, prefix))
    stock = run(tmp_path / "program", ranks=2).stdout
    output = run(tmp_path / "program", "-snes_type", "newtonpod", "-snes_view", ranks=2).stdout
    assert "type: newtonpod" in output
    assert printed(output, "peak") == pytest.approx(printed(stock, "peak"), abs=1e-6)


def test_cmake_package(build, run, prefix, consumer):
    assert_uses_newtonpod(run, consumer(f"-DCMAKE_PREFIX_PATH={prefix}", f"-DWANTED_VERSION={build.version}"))


def test_installed_reservoir_runs(build, run, prefix):
    if not build.program("reservoir").exists():
        pytest.skip("this PETSc cannot run the reservoir example")
    program = prefix / "bin/reservoir"
    assert re.search(rf"libnewtonpod\S+ => {re.escape(str(prefix))}", run("ldd", program).stdout)
    run(program, "-reservoir_grid", "12,10,1", "-ts_max_steps", 3, "-reservoir_output", "result.h5", ranks=2)


def test_debian_package(build, run, tmp_path):
    require("dpkg-shlibdeps", "file")
    if not build.petsc_prefix.startswith("/usr/lib/petscdir"):
        pytest.skip("a Debian package needs Debian's PETSc")
    run("cpack", "--config", build.folder / "CPackConfig.cmake", "-B", tmp_path)
    package = next(tmp_path.glob(f"newtonpod_{build.version}_*.deb"))
    dependencies = run("dpkg-deb", "--field", package, "Depends").stdout
    assert "libpetsc" in dependencies and "libslepc" in dependencies

    run("dpkg-deb", "--extract", package, "root")
    root = tmp_path / "root/usr"
    assert (root / "bin/reservoir").exists() == build.program("reservoir").exists()
    run("cc", SOURCE / "examples/porous_medium.c", "-o", "program", *link_flags(build, run, root))
    assert_uses_newtonpod(run, tmp_path / "program")


def test_fetch_content(build, run, consumer, tmp_path):
    require("git")
    # A repository of the files as they are now, committed or not, with no more than the library should need.
    repository = tmp_path / "repository"
    for folder in ("cmake", "include", "src"):
        shutil.copytree(SOURCE / folder, repository / folder)
    shutil.copy(SOURCE / "CMakeLists.txt", repository)
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run(*git, "init", "--initial-branch=main")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message=Snapshot")

    program = consumer(f"-DREPOSITORY={repository.as_uri()}", f"-DPETSC_DIR={build.petsc_dir}",
                       f"-DPETSC_ARCH={build.petsc_arch}", f"-DSLEPC_DIR={build.slepc_dir}")
    assert_uses_newtonpod(run, program)


def test_a_wrong_petsc_dir_is_refused(run, tmp_path):
    result = run("cmake", "-S", SOURCE, "-B", "out", f"-DPETSC_DIR={tmp_path}", check=False)
    assert result.returncode != 0
    assert "holds no built PETSc" in " ".join(result.stderr.split())


def test_a_slepc_of_another_petsc_is_refused(run):
    petsc, slepc = Path("/usr/lib/petscdir/petsc-complex"), Path("/usr/lib/slepcdir/slepc-real")
    if not (petsc.exists() and slepc.exists()):
        pytest.skip("Debian's complex PETSc and real SLEPc are not both installed")
    result = run("cmake", "-S", SOURCE, "-B", "out", f"-DPETSC_DIR={petsc}", "-DPETSC_ARCH=", f"-DSLEPC_DIR={slepc}",
                 check=False)
    assert result.returncode != 0
    assert "was built on another PETSc" in " ".join(result.stderr.split())


@pytest.mark.parametrize("version, warned", [("3.18.0", False), ("3.99.0", True)])
def test_a_petsc_newer_than_any_tested_gets_a_warning(run, tmp_path, version, warned):
    folder = tmp_path / "lib/pkgconfig"
    folder.mkdir(parents=True)
    for name, release in ("petsc", version), ("slepc", "1.0"):  # the odd SLEPc ends the configuration early
        (folder / f"{name}.pc").write_text(f"Name: {name}\nDescription: empty\nVersion: {release}\n")
    result = run("cmake", "-S", SOURCE, "-B", "out", f"-DPETSC_DIR={tmp_path}", f"-DSLEPC_DIR={tmp_path}", check=False)
    errors = " ".join(result.stderr.split())
    assert f"does not go with PETSc {version}" in errors
    assert ("newer than any" in errors) == warned
