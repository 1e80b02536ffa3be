/* An example for the SYNTHETIC sample, written from the 2010 report's appendix.
   It is not the CDC's own program, and has not been run in SAS.

   python R0.py run examples/R0.sas                                              */

* The folder above this one. Yours may be D:\R0;
%let home = ..;
libname data "&home.\Data";
libname output "&home.\Output";
%include "&home.\Gamma.sas";

* The call in the appendix;
%Gamma(Source=ILI_RODS_all, Date=admit_date, Var=Taipei, Mean=3.6, STD=1.6, lag=7, Smooth=7, outdata= ILI_RODS_R0)

* All regions together;
%Gamma(Source=data.ILI_RODS_all, Date=admit_date, Var=total,
       Mean=3.6, STD=1.6, lag=7, Smooth=7, outdata=output.ILI_RODS_total);

proc print data=output.ILI_RODS_R0;
run;
