! Raises the load on a string with a hardening bed, -u'' + u^3 = load, u(0) = u(1) = 0, in 20 steps.
! With newtonpod installed:
!
!   mpif90 -ffree-line-length-none load_stepping.F90 $(pkg-config --cflags --libs newtonpod) -o load_stepping
!   ./load_stepping -snes_type newtonpod

#include <petsc/finclude/petscsnes.h>

module string_model
  use petscsnes
  implicit none
  Mat :: stiffness
  Vec :: work
  PetscScalar, parameter :: one = 1, three = 3

  ! Only a program that links the library needs this. -dll_append does without.
  interface
    function NewtonPODInitializePackage() bind(C, name='NewtonPODInitializePackage') result(code)
      use, intrinsic :: iso_c_binding, only: c_int
      integer(c_int) :: code
    end function
  end interface

contains

  subroutine assemble_stiffness(points, ierr)
    PetscInt, intent(in) :: points
    PetscErrorCode, intent(out) :: ierr
    PetscInt :: row, first, last
    PetscScalar :: spring

    spring = (points + 1)**2
    PetscCall(MatCreate(PETSC_COMM_WORLD, stiffness, ierr))
    PetscCall(MatSetSizes(stiffness, PETSC_DECIDE, PETSC_DECIDE, points, points, ierr))
    PetscCall(MatSetUp(stiffness, ierr))
    PetscCall(MatGetOwnershipRange(stiffness, first, last, ierr))
    do row = first, last - 1
      PetscCall(MatSetValue(stiffness, row, row, 2*spring, INSERT_VALUES, ierr))
      if (row > 0) then
        PetscCall(MatSetValue(stiffness, row, row - 1, -spring, INSERT_VALUES, ierr))
      end if
      if (row < points - 1) then
        PetscCall(MatSetValue(stiffness, row, row + 1, -spring, INSERT_VALUES, ierr))
      end if
    end do
    PetscCall(MatAssemblyBegin(stiffness, MAT_FINAL_ASSEMBLY, ierr))
    PetscCall(MatAssemblyEnd(stiffness, MAT_FINAL_ASSEMBLY, ierr))
  end subroutine

  ! f = K u + u^3
  subroutine residual(snes, u, f, unused, ierr)
    SNES :: snes
    Vec :: u, f
    integer :: unused
    PetscErrorCode :: ierr

    PetscCall(VecPointwiseMult(f, u, u, ierr))
    PetscCall(VecPointwiseMult(work, f, u, ierr))
    PetscCall(MatMultAdd(stiffness, u, work, f, ierr))
  end subroutine

  ! J = K + 3 diag(u^2)
  subroutine jacobian(snes, u, operator, tangent, unused, ierr)
    SNES :: snes
    Vec :: u
    Mat :: operator, tangent
    integer :: unused
    PetscErrorCode :: ierr

    PetscCall(VecPointwiseMult(work, u, u, ierr))
    PetscCall(VecScale(work, three, ierr))
    PetscCall(MatCopy(stiffness, tangent, SAME_NONZERO_PATTERN, ierr))
    PetscCall(MatDiagonalSet(tangent, work, ADD_VALUES, ierr))
  end subroutine
end module

program load_stepping
  use string_model
  implicit none
  PetscInt, parameter :: points = 199
  SNES :: snes
  Mat :: tangent
  Vec :: u, f, load
  PetscReal :: peak
  PetscErrorCode :: ierr
  integer :: step
  character(len=40) :: line

  PetscCallA(PetscInitialize(ierr))
  ierr = NewtonPODInitializePackage()
  CHKERRA(ierr)

  PetscCallA(assemble_stiffness(points, ierr))
  PetscCallA(MatDuplicate(stiffness, MAT_COPY_VALUES, tangent, ierr))
  PetscCallA(MatCreateVecs(stiffness, u, f, ierr))
  PetscCallA(VecDuplicate(u, load, ierr))
  PetscCallA(VecDuplicate(u, work, ierr))

  PetscCallA(SNESCreate(PETSC_COMM_WORLD, snes, ierr))
  PetscCallA(SNESSetFunction(snes, f, residual, 0, ierr))
  PetscCallA(SNESSetJacobian(snes, tangent, tangent, jacobian, 0, ierr))
  PetscCallA(SNESSetErrorIfNotConverged(snes, PETSC_TRUE, ierr))
  PetscCallA(SNESSetFromOptions(snes, ierr))
  do step = 1, 20
    PetscCallA(VecSet(load, 2*step*one, ierr))
    PetscCallA(SNESSolve(snes, load, u, ierr))
  end do

  PetscCallA(VecNorm(u, NORM_INFINITY, peak, ierr))
  write (line, '(a, f10.8, a)') 'peak: ', peak, new_line('a')
  PetscCallA(PetscPrintf(PETSC_COMM_WORLD, trim(line), ierr))

  PetscCallA(SNESDestroy(snes, ierr))
  PetscCallA(VecDestroy(u, ierr))
  PetscCallA(VecDestroy(f, ierr))
  PetscCallA(VecDestroy(load, ierr))
  PetscCallA(VecDestroy(work, ierr))
  PetscCallA(MatDestroy(tangent, ierr))
  PetscCallA(MatDestroy(stiffness, ierr))
  PetscCallA(PetscFinalize(ierr))
end program
