/*
  newtonpod: SNES and KSP types for sequences of related systems.

  Both keep a rolling window of past solutions, compress it by proper orthogonal decomposition (POD), take steps in
  that small subspace, and use the full linear solver only for what is left.

  Every call is collective on its object, except the getters of settings and statistics. As elsewhere in PETSc, a
  setter does nothing on an object of another type, and a getter raises an error.
*/
#ifndef NEWTONPOD_H
#define NEWTONPOD_H

#include <petscsnes.h>

#define NEWTONPOD_VERSION_MAJOR 0
#define NEWTONPOD_VERSION_MINOR 1
#define NEWTONPOD_VERSION_PATCH 0

#if defined(__GNUC__)
#define NEWTONPOD_EXTERN extern __attribute__((visibility("default")))
#else
#define NEWTONPOD_EXTERN extern
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define SNESNEWTONPOD "newtonpod"
#define KSPNEWTONPOD "newtonpod"

/* Registers both types. Call it after PetscInitialize(); further calls do nothing. -dll_append calls it for you. It
   fails, with a message, if the program runs another PETSc than the library was built for. */
NEWTONPOD_EXTERN PetscErrorCode NewtonPODInitializePackage(void);

/* -newtonpod_everywhere: a solver of type newtonls becomes a newtonpod when it next reads its options or is set up,
   unless it is a part of another method. The setter overrides the option, and must be called alike on all ranks. */
NEWTONPOD_EXTERN PetscErrorCode NewtonPODSetEverywhere(PetscBool everywhere);
NEWTONPOD_EXTERN PetscErrorCode NewtonPODGetEverywhere(PetscBool *everywhere);

/* Whether a one-level preconditioner, such as ILU, gets a coarse level. */
typedef enum {
  NEWTONPOD_COARSE_AUTO, /* where solves are long, and for as long as it pays */
  NEWTONPOD_COARSE_ON,   /* from the first solve, wherever the matrix allows one */
  NEWTONPOD_COARSE_OFF   /* never; PETSc's default ILU gets no more fill either */
} NewtonPODCoarse;

/* ---- SNESNEWTONPOD ---- */

typedef enum {
  SNES_NEWTONPOD_ADAPTIVE, /* predicts, reuses Jacobians and preconditioners, and backs off where history is useless */
  SNES_NEWTONPOD_RITSCHEL  /* Algorithms 1 and 2 of the paper */
} SNESNewtonPODAlgorithm;

typedef enum {
  SNES_NEWTONPOD_SNAPSHOTS_DEFAULT,   /* increments under adaptive, states under ritschel */
  SNES_NEWTONPOD_SNAPSHOTS_STATES,    /* the solutions */
  SNES_NEWTONPOD_SNAPSHOTS_INCREMENTS /* each solution minus the guess that its solve started from */
} SNESNewtonPODSnapshots;

typedef enum {
  SNES_NEWTONPOD_PROJECTION_DEFAULT,      /* least squares under adaptive, Galerkin under ritschel */
  SNES_NEWTONPOD_PROJECTION_GALERKIN,     /* V^H (F - J V y) = 0 */
  SNES_NEWTONPOD_PROJECTION_LEAST_SQUARES /* min |F - J V y| */
} SNESNewtonPODProjection;

typedef enum {
  SNES_NEWTONPOD_JACOBIAN_DEFAULT, /* reuse under adaptive, fresh under ritschel */
  SNES_NEWTONPOD_JACOBIAN_FRESH,   /* evaluate it before every step */
  SNES_NEWTONPOD_JACOBIAN_REUSE    /* keep it while it serves */
} SNESNewtonPODJacobian;

typedef enum {
  SNES_NEWTONPOD_ITERATIONS_ESTIMATED, /* those that newtonls would have taken */
  SNES_NEWTONPOD_ITERATIONS_TRUE       /* those that were taken; several cheap steps make one */
} SNESNewtonPODIterations;

/* Totals since the type was set. */
typedef struct {
  PetscInt solves;
  PetscInt reduced_steps;         /* steps in the subspace, predictions included */
  PetscInt full_steps;            /* steps that called the KSP */
  PetscInt jacobians;             /* calls of the Jacobian callback */
  PetscInt preconditioner_builds; /* full steps whose preconditioner was set up anew */
  PetscInt rescues;               /* times that plain Newton took over from a failing iteration */
} SNESNewtonPODStatistics;

/* -snes_newtonpod_algorithm. A change clears the window. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetAlgorithm(SNES snes, SNESNewtonPODAlgorithm algorithm);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetAlgorithm(SNES snes, SNESNewtonPODAlgorithm *algorithm);

/* -snes_newtonpod_window: the number of snapshots kept, 0 for none, or PETSC_DECIDE. A change clears the window. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetWindow(SNES snes, PetscInt window);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetWindow(SNES snes, PetscInt *window);

/* -snes_newtonpod_warmup: the number of solves before the first reduced step, or PETSC_DECIDE. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetWarmup(SNES snes, PetscInt solves);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetWarmup(SNES snes, PetscInt *solves);

/* -snes_newtonpod_cutoff: modes whose singular value is at most this fraction of the largest are dropped. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetCutoff(SNES snes, PetscReal cutoff);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetCutoff(SNES snes, PetscReal *cutoff);

/* -snes_newtonpod_snapshots. A change clears the window. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetSnapshots(SNES snes, SNESNewtonPODSnapshots snapshots);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetSnapshots(SNES snes, SNESNewtonPODSnapshots *snapshots);

/* -snes_newtonpod_projection */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetProjection(SNES snes, SNESNewtonPODProjection projection);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetProjection(SNES snes, SNESNewtonPODProjection *projection);

/* -snes_newtonpod_jacobian */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetJacobianUpdate(SNES snes, SNESNewtonPODJacobian update);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetJacobianUpdate(SNES snes, SNESNewtonPODJacobian *update);

/* -snes_newtonpod_switch_tolerance: under ritschel, a full step follows a reduced step shorter than this. PETSC_DECIDE
   takes the tolerance on the residual, as the paper does. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetSwitchTolerance(SNES snes, PetscReal tolerance);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetSwitchTolerance(SNES snes, PetscReal *tolerance);

/* -snes_newtonpod_rescue: whether plain Newton takes over when the iteration stalls, diverges or fails. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetRescue(SNES snes, PetscBool rescue);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetRescue(SNES snes, PetscBool *rescue);

/* -snes_newtonpod_safeguards: whether adaptive weighs the rows, makes spot checks and watches its path. Without them
   only the user's test decides, and small fields can come out wrong. Turn them off only to see what they do. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetSafeguards(SNES snes, PetscBool safeguards);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetSafeguards(SNES snes, PetscBool *safeguards);

/* -snes_newtonpod_iterate: whether to solve to the tolerance under TSROSW and TSPSEUDO too, as newtonls would there. By
   default those schemes get the one linear solve that defines them, unless the SNES was of an iterating type before. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetIterate(SNES snes, PetscBool iterate);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetIterate(SNES snes, PetscBool *iterate);

/* -snes_newtonpod_iterations: what SNESGetIterationNumber(), the monitors and the test are told under adaptive. Many
   programs set their time step by it. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetIterations(SNES snes, SNESNewtonPODIterations iterations);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetIterations(SNES snes, SNESNewtonPODIterations *iterations);
/* The iterations that were truly taken since the type was set, whichever are reported. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetTotalIterations(SNES snes, PetscInt *total);

/* -snes_newtonpod_coarse */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetCoarse(SNES snes, NewtonPODCoarse coarse);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetCoarse(SNES snes, NewtonPODCoarse *coarse);

/* -snes_newtonpod_monitor: a line for each step, on an ASCII viewer. NULL turns it off. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetMonitor(SNES snes, PetscViewer viewer);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetMonitor(SNES snes, PetscViewer *viewer);

NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetStatistics(SNES snes, SNESNewtonPODStatistics *statistics);

/* Why shortcuts were given up: the reasons that have occurred, numbered from 0 in the order in which they first did.
   `count` is the number of solves, and `advice` names the setting that would help. Any of the three may be NULL. The
   strings belong to the library. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetNumberReasons(SNES snes, PetscInt *number);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetReason(SNES snes, PetscInt index, const char **cause, PetscInt *count,
                                                       const char **advice);

/* -snes_newtonpod_verify: newtonls also does one solve in `every`, from the same guess, or none with 0. A report is
   printed when the SNES is destroyed, or else by PetscFinalize(). */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODSetVerify(SNES snes, PetscInt every);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetVerify(SNES snes, PetscInt *every);

/* What one side spent on the verified solves. */
typedef struct {
  PetscInt residuals;
  PetscInt jacobians;
  PetscInt linear_iterations;
  PetscLogDouble seconds;
} SNESNewtonPODWork;

typedef struct {
  PetscInt solves;              /* that were verified */
  PetscInt disagreements;       /* those in which only one side converged */
  PetscInt fields;              /* for SNESNewtonPODGetFieldDifference() */
  PetscReal largest_difference; /* between the two solutions, in any unknown, relative to the size of its kind */
  SNESNewtonPODWork newtonpod, newtonls;
} SNESNewtonPODVerification;

/* The result so far, which is the same on all ranks. Neither call is collective. `field` counts from 0, and either of
   `name` and `difference` may be NULL. The name belongs to the SNES. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetVerification(SNES snes, SNESNewtonPODVerification *verification);
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetFieldDifference(SNES snes, PetscInt field, const char **name,
                                                                PetscReal *difference);

/* Copies a direction in which solutions are expected to move into the window, as its newest snapshot. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODAddSnapshot(SNES snes, Vec snapshot);
/* Forgets every snapshot. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODClearWindow(SNES snes);
/* The number of POD modes above the cutoff. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetBasisSize(SNES snes, PetscInt *size);
/* Mode `index`, from 0, by falling singular value. Either of `sigma` and `mode` may be NULL. */
NEWTONPOD_EXTERN PetscErrorCode SNESNewtonPODGetBasisVector(SNES snes, PetscInt index, PetscReal *sigma, Vec mode);

/* ---- KSPNEWTONPOD ---- */

/* Totals since the type was set. */
typedef struct {
  PetscInt solves;
  PetscInt reduced_solves;   /* solves that the subspace finished alone */
  PetscInt inner_iterations; /* iterations of the inner Krylov method */
} KSPNewtonPODStatistics;

/* The Krylov method that finishes each solve with the outer KSP's PC. Its options start with -newtonpod_ksp_. */
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODGetInnerKSP(KSP ksp, KSP *inner);

/* -ksp_newtonpod_window: the number of solutions kept, 0 for none, or PETSC_DECIDE. A change clears the window. */
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODSetWindow(KSP ksp, PetscInt window);
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODGetWindow(KSP ksp, PetscInt *window);

/* -ksp_newtonpod_cutoff */
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODSetCutoff(KSP ksp, PetscReal cutoff);
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODGetCutoff(KSP ksp, PetscReal *cutoff);

/* -ksp_newtonpod_coarse */
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODSetCoarse(KSP ksp, NewtonPODCoarse coarse);
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODGetCoarse(KSP ksp, NewtonPODCoarse *coarse);

/* -ksp_newtonpod_monitor: a line for each solve, on an ASCII viewer. NULL turns it off. */
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODSetMonitor(KSP ksp, PetscViewer viewer);
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODGetMonitor(KSP ksp, PetscViewer *viewer);

NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODGetStatistics(KSP ksp, KSPNewtonPODStatistics *statistics);

/* As for SNES. Transposed solves have a window of their own, which only KSPNewtonPODClearWindow() touches. */
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODAddSnapshot(KSP ksp, Vec snapshot);
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODClearWindow(KSP ksp);
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODGetBasisSize(KSP ksp, PetscInt *size);
NEWTONPOD_EXTERN PetscErrorCode KSPNewtonPODGetBasisVector(KSP ksp, PetscInt index, PetscReal *sigma, Vec mode);

#ifdef __cplusplus
}
#endif

#endif
